freshsim_room(validation USES sim analytic LIGHT)
