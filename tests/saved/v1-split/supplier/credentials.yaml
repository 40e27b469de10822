{version: 1, facility: supplier, user: LOTPACT_a34686003cf3b64d_955ed10b73d6265b,
  password: C5r-BtMSOiy5NKihboRX-0acJzymqPy2}
