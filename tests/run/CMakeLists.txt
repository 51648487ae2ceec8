popfield_test(run SOURCES edited_model_test.cpp LIBRARIES popfield::run RANKS 1 2 3 4)
popfield_test(archive SOURCES archive_test.cpp LIBRARIES popfield::run HDF5::HDF5 MPI::MPI_CXX)
popfield_test(events SOURCES events_test.cpp LIBRARIES popfield::run RANKS 1 2 3 4)
