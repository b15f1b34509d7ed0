db:
    host: db.example.com
    password: ENC[AES256_GCM,data:s+WXLs1H6qLVayTSV9lYJtqQrA+P,iv:iH1NIkhv1Udn9ic2boG4C4483MhJh4I8Na36rgSaMlE=,tag:frTj35qTt7m+ZRp8EsSRFw==,type:str]
sops:
    age:
        - recipient: age1tg823p64zqtls9sv36v36wjwkk6y7x8galva7lq5twf3k7rm83wsxjh7wr
          enc: |
              -----BEGIN AGE ENCRYPTED FILE-----
              YWdlLWVuY3J5cHRpb24ub3JnL3YxCi0+IFgyNTUxOSBmWDd1TzByZTB2OG83ZnNL
              MDkvUlVqOUJmMmFCcTFYWWx4d215VG4zZEN3ClNTWEs0ZlRZR3FJTTAyVUhLaFF3
              M1pSd2tQdjRaaG1MM2xJdjNqM21YUU0KLS0tIDN5WHFNRnhsNURKSlM3a2ZBTkVS
              VGJ5K2pBdzhLaDcrdEh5dFNTbkFjREkKz+tMZsvoCJd8Jso3PgBKAhz0L8u8i6y6
              4XtaEBgAJcctmi78lhdHZVA9m9ouc8CAEHeACjjo/vhgZNcAJmbBwg==
              -----END AGE ENCRYPTED FILE-----
    lastmodified: "2026-12-21T13:11:51Z"
    mac: ENC[AES256_GCM,data:4r+5LzOM5gqMgOzlNRICc04lGRk9KFJEOB/1BH1/Bxs5Q/ozvIJdb+4GOpyAQdV4fZZfGofrZO6tzZF5KMoiphvW/QMd9+MCdBfPvZMfO8JoTmWNN5obpuEEj3kRME89S/LVINJEQqbDjKTeaJnBipaIp3vwhHZmy8/tpDqZa7o=,iv:sjzUHsHYKwGY+Gzka7IW/02eqoQDjhv/UhbX1lPjD/M=,tag:JymyGPVeM6qf1GYKp+MbBg==,type:str]
    encrypted_regex: ^password$
    version: 3.9.2
