const { writeFileSync } = require('node:fs');
const conf = require('confstack');

writeFileSync('live.json', '{"port": 80}');
conf.file('live.json').onChange(() => {
  console.log(conf.get('port'));
  conf.close();
});
conf.watch({ onError: (error) => console.log(error.code) }).then(() => writeFileSync('live.json', '{"port": 81}'));
