server:
  host: 127.0.0.1
  port: 3000
db:
  host: localhost
  url: postgres://${db:host}/app
