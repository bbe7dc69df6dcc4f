freshsim_room(app USES studies FOLDERS commands report LIGHT)

add_subdirectory(api)
if(FRESHSIM_PYTHON)
  add_subdirectory(python)
endif()
if(NOT SKBUILD)
  add_subdirectory(cli)
endif()
