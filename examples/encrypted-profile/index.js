// Loads config/production.sops.yaml over config/default.yaml:
//
//   NODE_ENV=production SOPS_AGE_KEY_FILE=throwaway-key.txt node index.js
//
// Without NODE_ENV the encrypted file is not read, and no key is needed.
const { join } = require('node:path');
const conf = require('confstack');

conf.profile({ dir: join(__dirname, 'config') });

const { host, user, password } = conf.get('db');
console.log(`Connecting to ${host} as ${user}, with a password of ${password.length} characters`);
