import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { publish, until } from '../disk/support';
import { Provider, scratchDir } from '../support';

for (const [how, options] of Object.entries({ 'by events': {}, 'by polling': { poll: 10 } })) {
  describe(`watching several files ${how}`, () => {
    let conf, events, errors;
    afterEach(() => conf.close());

    async function watch(dir, schema = {}) {
      conf = new Provider().file('a', join(dir, 'a.yaml')).file('b', join(dir, 'b.yaml')).schema(schema);
      [events, errors] = [[], []];
      conf.onChange((changes) => events.push(changes.map(({ key, after }) => `${key}=${after}`).sort()));
      await conf.watch({ ...options, onError: (error) => errors.push(error.code) });
    }

    it('takes a Kubernetes swap of both as one change', async () => {
      const dir = scratchDir();
      const swap = (n) => publish(dir, { 'a.yaml': `user: ${n}\n`, 'b.yaml': `pin: ${n}\n` });
      swap(0);
      await watch(dir);
      const rounds = Array.from({ length: 20 }, (_, i) => i + 1);
      for (const n of rounds) {
        swap(n);
        await until(() => conf.get('user') === n);
      }
      assert.deepEqual(
        events,
        rounds.map((n) => [`pin=${n}`, `user=${n}`]),
      );
    });

    it('does so when one of them loses a key', async () => {
      const dir = scratchDir();
      publish(dir, { 'a.yaml': 'old: 1\nx: 1\n', 'b.yaml': 'y: 1\n' });
      await watch(dir);
      publish(dir, { 'a.yaml': 'x: 1\n', 'b.yaml': 'y: 1\nnew: 1\n' });
      await until(() => conf.has('new'));
      assert.deepEqual(events, [['new=1', 'old=undefined']]);
    });

    it('takes a refused edit once the other file makes it valid', async () => {
      const dir = scratchDir({ 'a.yaml': 'x: 1\n', 'b.yaml': 'y: 1\n' });
      await watch(dir, { dependencies: { tls: ['cert'], cert: ['tls'] } });
      writeFileSync(join(dir, 'a.yaml'), 'x: 1\ntls: true\n');
      await until(() => errors.length > 0);
      writeFileSync(join(dir, 'b.yaml'), 'y: 1\ncert: c.pem\n');
      await until(() => conf.has('tls'));
      assert.deepEqual([events, errors], [[['cert=c.pem', 'tls=true']], ['INVALID']]);
    });

    for (const [code, bad] of [
      ['INVALID', 'x: text\n'],
      ['PARSE', 'x: [\n'],
    ]) {
      it(`reports one file's ${code} edit once, and goes on taking the other's`, async () => {
        const dir = scratchDir();
        publish(dir, { 'a.yaml': 'x: 1\n', 'b.yaml': 'y: 1\n' });
        await watch(dir, { properties: { x: { type: 'integer' } } });
        for (const n of [2, 3]) {
          publish(dir, { 'a.yaml': bad, 'b.yaml': `y: ${n}\n` });
          await until(() => conf.get('y') === n);
        }
        assert.deepEqual([conf.get('x'), events, errors], [1, [['y=2'], ['y=3']], [code]]);
      });
    }
  });
}
