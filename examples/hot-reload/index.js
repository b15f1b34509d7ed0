// A server that changes its answer when its configuration file is edited.
//   node examples/hot-reload [--config FILE] [--port N]
const { createServer } = require('node:http');
const { join } = require('node:path');
const conf = require('confstack');

conf.argv();
conf.file({ file: conf.get('config') ?? join(__dirname, 'config.yaml'), required: true }).schema({
  type: 'object',
  required: ['greeting'],
  properties: {
    greeting: { type: 'string' },
    maintenance: { type: 'boolean', default: false },
    port: { type: 'integer', default: 3000 },
  },
});
conf.validate();

const server = createServer((request, response) => {
  if (conf.get('maintenance')) response.writeHead(503).end('Back soon\n');
  else response.end(`${conf.get('greeting')}\n`);
});

conf.onChange((changes) => console.log(`Changed: ${changes.map(({ key }) => key).join(', ')}`));

async function main() {
  await conf.watch({ onError: (error) => console.error(`Edit refused. ${error.message}`) });
  server.listen(conf.get('port'), '127.0.0.1', () => {
    console.log(`Listening on http://127.0.0.1:${server.address().port}`);
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(() => conf.close()));
}

main();
