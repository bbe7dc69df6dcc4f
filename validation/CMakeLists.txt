find_package(nlohmann_json 3.10 REQUIRED)
find_package(SQLite3 REQUIRED)
find_path(TOMLPLUSPLUS_INCLUDE_DIR toml++/toml.h REQUIRED)

freshsim_library(validation)
freshsim_embed(validation campaigns toml paper beyond)
target_include_directories(freshsim_validation SYSTEM PRIVATE ${TOMLPLUSPLUS_INCLUDE_DIR})
target_link_libraries(freshsim_validation PUBLIC freshsim_sim freshsim_analytic
  PRIVATE nlohmann_json::nlohmann_json SQLite::SQLite3)
set_source_files_properties(request.cpp PROPERTIES COMPILE_DEFINITIONS FRESHSIM_VERSION="${PROJECT_VERSION}")
