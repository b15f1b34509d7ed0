creation_rules:
  - path_regex: \.sops\.yaml$
    encrypted_regex: ^password$
    age: age1tg823p64zqtls9sv36v36wjwkk6y7x8galva7lq5twf3k7rm83wsxjh7wr
