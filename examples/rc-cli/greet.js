// A small command that remembers its settings.
//   node examples/rc-cli/greet.js --name Ada --remember
//   node examples/rc-cli/greet.js
const conf = require('confstack');

conf
  .argv(
    {
      name: { type: 'string', describe: 'Who to greet' },
      greeting: { type: 'string', describe: 'What to say' },
      remember: { type: 'boolean', describe: 'Keep these settings for next time' },
    },
    'Usage: $0 [options]',
  )
  .rc('greet')
  .defaults({ greeting: 'Hello', name: 'world' });

if (conf.get('remember')) {
  for (const key of ['name', 'greeting']) {
    const typed = conf.stores.argv.get(key);
    if (typed !== undefined) conf.set(key, typed);
  }
  conf.save();
  console.error(`Saved to ${conf.stores.user.file}`);
}

console.log(`${conf.get('greeting')}, ${conf.get('name')}!`);
