import assert from 'node:assert/strict';
import { generateIdentity } from '../../lib/secure/age/keys';
import { decryptFile, encryptFile, rotateFile } from '../../lib/tools';
import { mergeVersions } from '../../lib/tools/git/merge';
import { VersionReader } from '../../lib/tools/git/version';

export const [ann, bob, cat, dan] = [1, 2, 3, 4].map(() => generateIdentity());
export const [SECRET, NEW_SECRET] = ['1', '2'].map((digit) => digit.repeat(64));
const AS_ANN = { identity: ann.identity };
export const ENVELOPES = {
  sops: { ending: '', secure: AS_ANN },
  native: { ending: '', secure: { secret: SECRET } },
  age: { ending: '.age', secure: AS_ANN },
};

/** Makes and merges versions of one file, as Ann. */
export function fileNamed(file, secure = AS_ANN) {
  const reader = new VersionReader(file, [AS_ANN, { secret: SECRET }, { secret: NEW_SECRET }]);
  const self = {
    make: (text, more = {}) => encryptFile(file, { content: Buffer.from(text), secure: { ...secure, ...more } }),
    plain: async (content, keys = secure) => (await decryptFile(file, { content, secure: keys })).toString(),
    revise: async (content, text) => (await reader.open(content)).opened.revise(Buffer.from(text)),
    rotate: (content, options = {}) => rotateFile(file, { content, secure, ...options }),
    merge: (sides, options?) => mergeVersions(reader, sides, options),
    values: async (content) => (await reader.open(content)).document.tree,
    /** From three plain texts. */
    async sides(baseText, ourText, theirText, more?) {
      const base = await self.make(baseText, more);
      return { base, ours: await self.revise(base, ourText), theirs: await self.revise(base, theirText) };
    },
    async merged(...texts) {
      const result = await self.merge(await self.sides(...texts));
      assert.equal(result.dropsComments, false);
      return { ...result, text: await self.plain(result.content) };
    },
  };
  return self;
}
