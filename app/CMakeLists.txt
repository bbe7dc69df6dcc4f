freshsim_room(app USES studies FOLDERS commands report LIGHT)

add_subdirectory(api)
add_subdirectory(cli)
if(FRESHSIM_PYTHON)
  add_subdirectory(python)
endif()
