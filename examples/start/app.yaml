# Found by searching upward from src/.
server:
  host: 0.0.0.0
  port: 8080
db:
  host: db.internal
