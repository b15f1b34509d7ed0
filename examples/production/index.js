// Secrets from Vault, over settings from etcd, over a file that ships with the program.
// With VAULT_ADDR, VAULT_TOKEN and ETCDCTL_ENDPOINTS set:
//   vault kv put secret/shop/db password=made-up
//   etcdctl put /shop/db/host db.internal
//   node examples/production
// Then change a value with either program, such as: etcdctl put /shop/db/pool 20
const { join } = require('node:path');
const { Provider } = require('../..');

const conf = new Provider()
  .add('vault', { path: 'shop/db', under: 'db', readOnly: true, checkInterval: 1000 })
  .add('etcd', { path: '/shop' })
  .file({ file: join(__dirname, 'defaults.yaml'), readOnly: true })
  .schema({
    properties: {
      db: {
        required: ['password'],
        properties: { port: { type: 'integer' }, pool: { type: 'integer', maximum: 100 } },
      },
    },
  });

function show(key) {
  const { value, origins } = conf.explain(key);
  const [{ store = 'nowhere', name, line } = {}] = origins;
  console.log(`${key} = ${JSON.stringify(value)} from ${store} (${name ?? `line ${line}`})`);
}

async function main() {
  await conf.loadAsync();
  for (const name of Object.keys(conf.get('db')).sort()) show(`db:${name}`);
  conf.onChange((changes) => changes.forEach(({ key }) => show(key)));
  await conf.watch({ onError: (error) => console.log(`Keeping the last good values. ${error.message}`) });
  console.log('Watching');
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
