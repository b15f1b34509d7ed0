import assert from 'node:assert/strict';
import { Provider, scratch } from '../support';

const keys = (count, value) => Object.fromEntries(Array.from({ length: count }, (_, i) => [`k${i}`, value(i)]));

/** A rule that matches nothing, and counts how often it is tried. */
function countingRule() {
  const rule = Object.assign(/never/, { tries: 0, [Symbol.search]: () => (rule.tries++, -1) });
  return rule;
}

describe('the work of explain and isSecret', () => {
  it('leaves other keys unread under live reads, and sees what a program changed in place', () => {
    let reads = 0;
    const conf = new Provider().file(scratch('a.json', '{"a": {"b": 1}}'));
    const { store } = conf.stores.file;
    for (const parent of [store, store.a]) Object.defineProperty(parent, 'x', { enumerable: true, get: () => ++reads });
    assert.equal(conf.explain('a:b').value, 1);
    store.a.b = 'postgres://u:made-up@host';
    assert.deepEqual([conf.explain('a:b').value, conf.isSecret('a:b'), reads], ['[redacted]', true, 0]);
  });

  const modes = {
    'live reads': (conf) => conf,
    'a schema': (conf) => conf.schema({ additionalProperties: { type: 'string' } }),
    'interpolate()': (conf) => conf.interpolate(),
  };
  for (const [name, mode] of Object.entries(modes)) {
    it(`grows in step with the keys asked for, with ${name}`, () => {
      const work = (count) => {
        const [rule, env] = [countingRule(), keys(count, (i) => `v${i}`)];
        const file = scratch('a.json', JSON.stringify({ refs: keys(count, (i) => `\${k${i}}`) }));
        const conf = mode(new Provider().env({ env }).file(file)).secrets({ exclude: [rule] });
        for (const key of Object.keys(env)) assert.ok(conf.explain(key).value && !conf.isSecret(`refs:${key}`));
        return rule.tries;
      };
      assert.ok(work(200) <= 2.2 * work(100));
    });
  }
});

describe('the work of redacted', () => {
  it('on references that double is near that on the tree written out', () => {
    const work = (values) => {
      const rule = countingRule();
      const conf = new Provider().file(scratch('a.json', JSON.stringify(values))).interpolate();
      return { shown: conf.secrets({ include: [rule] }).redacted(), tree: conf.get(), tries: rule.tries };
    };
    const doubled = work(keys(9, (i) => (i ? { l: `\${k${i - 1}}`, r: `\${k${i - 1}}` } : { v: 'x', token: 'y' })));
    const written = work(doubled.tree);
    assert.deepEqual(doubled.shown, written.shown);
    assert.ok(doubled.tries < 1.6 * written.tries, `${doubled.tries} against ${written.tries}`);
  });

  it('follows a secret along a chain of any length', () => {
    const values = { token: 'made-up', ...keys(10_000, (i) => (i ? `\${k${i - 1}}` : '${token}')) };
    const conf = new Provider().file(scratch('a.json', JSON.stringify(values))).interpolate();
    assert.equal(conf.explain('k9999').value, '[redacted]');
  });
});
