// A server that starts only when its configuration is right, and otherwise lists every problem.
//   APP_DB__PASSWORD=made-up-password NODE_ENV=production node examples/web-server/server.js
//   APP_SERVER__PORT=80abc APP_LOG__LEVL=warn node examples/web-server/server.js
const { createServer } = require('node:http');
const { join } = require('node:path');
const conf = require('confstack');

function loadConfig() {
  try {
    return conf
      .argv()
      .env({ prefix: 'APP_', separator: '__', camelCase: true, files: true })
      .profile({ dir: join(__dirname, 'config') })
      .interpolate()
      .schema(join(__dirname, 'schema.yaml'))
      .validate();
  } catch (error) {
    if (!(error instanceof conf.ConfigError)) throw error;
    console.error(error.message);
    process.exit(1);
  }
}

const { host, port } = loadConfig().server;

const server = createServer((request, response) => {
  const { db, log } = conf.redacted();
  response.setHeader('content-type', 'application/json');
  response.end(JSON.stringify({ db, log }));
});
server.listen(port, host, () => console.log(`Listening on http://${host}:${server.address().port}`));
