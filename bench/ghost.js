// Ghost's defaults and production settings from ../shared/corpus. Without that, generated data of the same shape.
const { existsSync } = require('node:fs');
const { join } = require('node:path');
const { ROOT } = require('./install');

const CORPUS = join(ROOT, '../shared/corpus/config');

module.exports = existsSync(CORPUS)
  ? {
      source: "Ghost's configuration",
      defaults: require(join(CORPUS, 'ghost-defaults.json')),
      production: require(join(CORPUS, 'ghost-config.production.json')),
    }
  : {
      source: 'generated data',
      defaults: require('./data/defaults.json'),
      production: require('./data/production.json'),
    };
