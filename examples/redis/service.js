// A service that follows its settings in Redis. Start it, then change the greeting with set.js:
//
//   REDIS_URL=redis://127.0.0.1:6379 node examples/redis/service.js
//   REDIS_URL=redis://127.0.0.1:6379 node examples/redis/set.js greeting Hej
const { Provider } = require('confstack');

async function main() {
  const conf = new Provider()
    .add('redis', { url: process.env.REDIS_URL, namespace: 'example' })
    .defaults({ greeting: 'Hello' });
  await conf.loadAsync();
  await conf.watch({ onError: (error) => console.error(error.message) });

  const greet = () => console.log(`${conf.get('greeting')}, world`);
  conf.onChange('greeting', greet);
  process.once('SIGINT', () => conf.close());
  greet();
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
