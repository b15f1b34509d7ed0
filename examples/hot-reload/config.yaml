# Edit this file while the server runs.
greeting: Hello
maintenance: false
