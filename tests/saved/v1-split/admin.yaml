{version: 1, facility: null, user: LOTPACT_a34686003cf3b64d_admin, password: p6nQ375iy5E_Y2sfqSlf2ymlpU2CP_G4}
