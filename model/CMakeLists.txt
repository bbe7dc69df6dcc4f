find_package(Boost 1.74 CONFIG REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(Iconv REQUIRED)
find_package(TBB 2021 REQUIRED)

freshsim_library(model)
freshsim_embed(model chains csv generic4 star5 bdc4 bdc6 star4 star6 bdc4-policy ring4)
target_link_libraries(freshsim_model PUBLIC fmt::fmt PRIVATE Boost::headers nlohmann_json::nlohmann_json Iconv::Iconv TBB::tbb)
