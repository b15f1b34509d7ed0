// No save loses a write and no secret becomes readable, however calls, other writers and failures interleave.
import fc from 'fast-check';
import { generateIdentity } from '../../lib/secure/age/keys';
import { needsProgram, SEED, withEnv } from '../support';
import { KEY } from '../support/envelope';
import { RUNS } from '../support/fuzz';
import { startRedis } from '../support/redis';
import { filePlace, redisPlace } from './model/places';
import { play } from './model/play';
import { scripts } from './model/steps';

/** One script costs about as much as some hundred inputs of a parser. */
const SCRIPTS = Math.ceil(4 + RUNS / 250);

/** The seed fixes the steps, but not how far the disk or the server gets during each, so shrinking is bounded. */
function holdsFor(title, makePlace) {
  const seed = [...title].reduce((sum, letter) => sum + letter.charCodeAt(0), SEED);
  let stopAt = Infinity;
  const playOrSkip = (script) =>
    Date.now() > stopAt
      ? undefined
      : play(makePlace, script).catch((error) => {
          stopAt = Math.min(stopAt, Date.now() + 15_000);
          throw error;
        });
  return fc.assert(fc.asyncProperty(scripts, playOrSkip), { seed, numRuns: SCRIPTS, includeErrorInReport: true });
}

describe('the model of saves, loads and other writers', () => {
  const { identity, recipient } = generateIdentity();
  for (const [title, name, options] of [
    ['JSON', 'app.json'],
    ['a subclass of File', 'app.json', { isSubclass: true }],
    ['YAML', 'app.yaml'],
    ['INI', 'app.ini', { hasLists: false }],
    ['an encrypted file', 'app.json', { secure: KEY }],
    ['SOPS with a key from the environment', 'app.yaml', { sealing: { identity, recipients: recipient } }],
    ['a plain file above an encrypted one', 'app.json', { above: true }],
  ]) {
    it(`holds for ${title}`, () =>
      withEnv({ SOPS_AGE_KEY: identity }, () => holdsFor(title, (dir) => filePlace(dir, name, options))));
  }

  for (const [title, secure] of [['Redis'], ['encrypted Redis', KEY]]) {
    it(`holds for ${title} with a cache file`, async function () {
      needsProgram(this, 'redis-server');
      const server = await startRedis();
      try {
        await holdsFor(title, (dir) => redisPlace(dir, server, secure));
      } finally {
        await server.stop();
      }
    });
  }
});
