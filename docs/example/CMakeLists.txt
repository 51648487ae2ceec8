cmake_minimum_required(VERSION 3.22)
project(popfield_example LANGUAGES C CXX)

find_package(popfield 0.1 REQUIRED)
add_executable(final_density final_density.cpp)
target_link_libraries(final_density PRIVATE popfield::run popfield::theory)
