db:
  host: db.internal
log:
  level: warn
