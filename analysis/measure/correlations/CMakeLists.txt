target_sources(popfield_measure PRIVATE correlations.cpp frame_sums.cpp grid.cpp lattice_transform.cpp length_fit.cpp
                                        predicted_curves.cpp snapshot_blocks.cpp)
