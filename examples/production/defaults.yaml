db:
  host: localhost
  port: 5432
  pool: 5
