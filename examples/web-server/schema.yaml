type: object
additionalProperties: false
required: [server, db]
properties:
  server:
    type: object
    additionalProperties: false
    required: [host, port]
    properties:
      host: { type: string }
      port: { type: integer, minimum: 0, maximum: 65535 }
  db:
    type: object
    additionalProperties: false
    required: [url, password]
    properties:
      host: { type: string }
      url: { type: string, format: uri }
      password: { type: string, minLength: 8, writeOnly: true }
  log:
    type: object
    additionalProperties: false
    properties:
      level: { enum: [debug, info, warn], default: info }
