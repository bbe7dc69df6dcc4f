find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS program_options)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "main\\.cpp$")
add_library(freshsim_cli STATIC ${sources})
target_link_libraries(freshsim_cli PUBLIC freshsim_app PRIVATE Boost::program_options)
target_compile_options(freshsim_cli PRIVATE ${FRESHSIM_LIGHT})

add_executable(freshsim main.cpp)
target_link_libraries(freshsim PRIVATE freshsim_cli)

if(FRESHSIM_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()
if(FRESHSIM_MPI AND MPI_CXX_FOUND)
  add_executable(freshsim-mpi mpi_main.cpp)
  target_link_libraries(freshsim-mpi PRIVATE freshsim_cli MPI::MPI_CXX)
endif()
