{version: 1, facility: mill, user: LOTPACT_d90f74221b15d1f9_901fac08e3b464b1, password: '8Hc3kbIRRb3fgriLi6uSe4TGRJVLc8ke'}
