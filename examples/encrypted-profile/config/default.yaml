db:
  host: localhost
  user: app
  password: ""
