// npm start                           the example stack
// npm start -- --server.port 9000     a flag wins over everything
// APP_DB__HOST=other npm start        then the environment
// npm start -- a.yaml b.json          your own files, the first winning
const { join, resolve } = require('node:path');
const conf = require('confstack');

function addExampleFiles() {
  conf
    .file('app', { file: 'app.yaml', dir: __dirname, search: true })
    .file('secrets', { file: join(__dirname, '../secrets.json'), secure: process.env.SECRET ?? 'example passphrase' })
    .defaults({ server: { port: 3000, timeout: 30 }, db: { port: 5432 } });
}

try {
  conf.argv().env({ prefix: 'APP_', separator: '__', camelCase: true, parseValues: true });
  const files = conf.get('_').map(String);
  // npm runs scripts in the package's folder, and INIT_CWD is where it was called.
  for (const file of files)
    conf.file(`./${file}`, { file: resolve(process.env.INIT_CWD ?? '.', file), required: true });
  if (files.length === 0) addExampleFiles();

  // Hide what was decrypted, and show everything else as it is.
  conf
    .override('_', undefined)
    .override('$0', undefined)
    .secrets({ exclude: ['*'] });
  console.log(JSON.stringify(conf.redacted(), null, 2));
} catch (error) {
  if (!(error instanceof conf.ConfigError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
