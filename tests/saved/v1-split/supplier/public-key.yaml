{version: 1, facility: supplier, key: '672c3db28d43cfeaf6f7364679e2f66814b39f4a9ee8abab50cc8a6790991cac'}
