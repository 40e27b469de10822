{version: 1, url: 'nats://127.0.0.1:4222'}
