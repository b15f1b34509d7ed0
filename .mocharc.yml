require: tsx/cjs
extension: [ts]
timeout: 60000
reporter: dot
parallel: true
jobs: 2
