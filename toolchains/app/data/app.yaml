port: 80 # public
