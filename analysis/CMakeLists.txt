add_subdirectory(theory)
add_subdirectory(measure)
add_subdirectory(report)
