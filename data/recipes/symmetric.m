% In each slot the source stays, or else moves to any of the seven other states.
stay = 0.8;
m = (1 - stay) / 7;
P = [stay m m m m m m m;
     m stay m m m m m m;
     m m stay m m m m m;
     m m m stay m m m m;
     m m m m stay m m m;
     m m m m m stay m m;
     m m m m m m stay m;
     m m m m m m m stay];
