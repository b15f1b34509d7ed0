import assert from 'node:assert/strict';
import { failure, Provider, scratch, withEnv } from '../support';

const load = (variables, options) => withEnv(variables, () => new Provider().env(options));

describe('on Windows, letter case does not count', () => {
  it('for a prefix', () => {
    const conf = load({ shop_Port: '1', SHOP_HOST: 'h' }, { prefix: 'Shop_' });
    assert.deepEqual(conf.get(), { Port: '1', HOST: 'h' });
    assert.equal(conf.explain('Port').origins[0].name, 'shop_Port');
  });

  it("for a whitelist, whose spelling becomes the key's", () => {
    assert.deepEqual(load({ Shop_Port: '1' }, ['SHOP_PORT']).get(), { SHOP_PORT: '1' });
    assert.deepEqual(load({ Shop_Port: '1' }, ['SHOP_PORT', 'Shop_Port']).get(), { Shop_Port: '1' });
    for (const name of ['PORT', 'SHOP_PORT'])
      assert.deepEqual(load({ shop_port: '1', shop_x: '2' }, { prefix: 'SHOP_', whitelist: [name] }).get(), {
        PORT: '1',
      });
  });

  it('for a whitelist after a transform, which sees the name as it is', () => {
    const transform = (entry) => entry.key === 'SHOP_PORT' && entry;
    assert.deepEqual(load({ SHOP_PORT: '1' }, { transform, whitelist: ['shop_port'] }).get(), { SHOP_PORT: '1' });
  });

  it('for match', () => {
    assert.deepEqual(load({ shop_a: '1', shop_b: '2' }, { match: /^SHOP_/g }).get(), { shop_a: '1', shop_b: '2' });
  });

  it('for files', () => {
    const file = scratch('pin', '7');
    const all = { prefix: 'SHOP_', files: true };
    assert.deepEqual(load({ shop_pin_file: file }, all).get(), { pin: '7' });
    for (const name of ['PIN', 'PIN_FILE', 'SHOP_PIN']) {
      const conf = load({ shop_pin_file: file, shop_log_file: 'x' }, { prefix: 'SHOP_', files: [name] });
      assert.deepEqual(conf.get(), { PIN: '7', log_file: 'x' });
    }
    assert.match(failure('USAGE', () => load({ SHOP_PIN_FILE: file, shop_pin: '1' }, all)).message, /^Both/);
  });

  it('for a variable in a reference', () => {
    const conf = new Provider().defaults({ url: 'http://${SHOP_HOST}' }).interpolate();
    withEnv({ shop_host: 'h' }, () => assert.equal(conf.get('url'), 'http://h'));
  });

  it("except in an object of the caller's, or a .env file", () => {
    assert.deepEqual(new Provider().env({ env: { shop_a: '1', SHOP_B: '2' }, prefix: 'SHOP_' }).get(), { B: '2' });
    const file = scratch('.env', 'shop_a=x\nSHOP_B=y\n');
    assert.deepEqual(new Provider().file({ file, prefix: 'SHOP_' }).get(), { B: 'y' });
  });
});
