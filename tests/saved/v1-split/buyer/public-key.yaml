{version: 1, facility: buyer, key: '56fa8f433167a4151fa23e69bab998e0185d5d83757b7d3ff2814a57048a7946'}
