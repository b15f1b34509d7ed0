// Saves one value, for every running service.js to pick up.
const { Provider } = require('confstack');

async function main([key, value]) {
  if (value === undefined) throw new Error('Usage: REDIS_URL=redis://… node set.js KEY VALUE');
  const conf = new Provider().add('redis', { url: process.env.REDIS_URL, namespace: 'example' });
  conf.set(key, value);
  await conf.saveAsync();
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
