host: example.com
log: debug
tags: [c]
