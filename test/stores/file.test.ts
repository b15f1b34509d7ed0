import assert from 'node:assert/strict';
import { Provider, read, scratch } from '../support';

describe('the file store', () => {
  it('saves what was set, in a folder that it makes', async () => {
    const file = scratch('new/app.json');
    const conf = new Provider().file(file).defaults({ db: { host: 'localhost' } });
    conf.set('db:port', 5432);
    assert.deepEqual(conf.get('db'), { host: 'localhost', port: 5432 });
    assert.deepEqual(await conf.saveAsync(), { db: { port: 5432 } });
    assert.equal(read(file), '{\n  "db": {\n    "port": 5432\n  }\n}\n');
  });
});
