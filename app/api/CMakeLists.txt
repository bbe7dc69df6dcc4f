add_library(freshsim_api OBJECT freshsim.cpp monitor.cpp scheduler.cpp)
target_include_directories(freshsim_api PUBLIC include)
target_link_libraries(freshsim_api PUBLIC freshsim_app)

add_library(freshsim_shared SHARED $<TARGET_OBJECTS:freshsim_api>)
target_link_libraries(freshsim_shared PRIVATE freshsim_app)
target_include_directories(freshsim_shared INTERFACE $<INSTALL_INTERFACE:include>)
target_compile_features(freshsim_shared INTERFACE cxx_std_17)
set_target_properties(freshsim_shared PROPERTIES OUTPUT_NAME freshsim EXPORT_NAME freshsim
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINKER_LANGUAGE CXX)
