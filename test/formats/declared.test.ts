import assert from 'node:assert/strict';
import { join } from 'node:path';
import { failure, formats, Provider, read, scratch, scratchDir, withEnv } from '../support';

const pairs = {
  extensions: ['.pairs', '.pairs.json'],
  parse: (text) =>
    Object.fromEntries(
      text
        .trim()
        .split('\n')
        .map((line) => line.split(' -> ')),
    ),
  stringify: (data) =>
    Object.entries(data)
      .map((pair) => `${pair.join(' -> ')}\n`)
      .join(''),
};

describe('a format that declares its extensions', () => {
  beforeEach(() => void (formats.pairs = pairs));
  afterEach(() => void delete formats.pairs);

  it('is found by file(), also over a shorter extension', () => {
    for (const name of ['a.pairs', 'A.PAIRS', 'a.pairs.json'])
      assert.equal(new Provider().file(scratch(name, 'a -> 1')).get('a'), '1');
  });

  it('is found by profile(), whose new local file takes it too', () => {
    const dir = scratchDir({ 'default.pairs': 'a -> 1' });
    const conf = new Provider().profile({ dir });
    conf.set('b', 2);
    conf.save();
    assert.deepEqual([conf.get('a'), read(join(dir, 'local.pairs'))], ['1', 'b -> 2\n']);
  });

  it('is found by rc()', () => {
    const dir = scratchDir({ '.myapprc.pairs': 'a -> 1' });
    assert.equal(withEnv({ HOME: scratchDir() }, () => new Provider().rc('myapp', { dir })).get('a'), '1');
  });

  it('must give them with their dots', () => {
    formats.pairs = { ...pairs, extensions: ['pairs'] };
    assert.match(failure('USAGE', () => new Provider().file(scratch('a.pairs', 'a -> 1'))).message, /\['\.pairs'\]/);
  });

  it('takes no files from a built-in one that it is an alias or a copy of', () => {
    formats.pairs = { ...formats.yaml, parse: () => ({ a: 'copy' }) };
    assert.equal(new Provider().file(scratch('a.yaml', 'a: 1')).get('a'), 1);
    formats.pairs = formats.ini;
    assert.equal(new Provider().file(scratch('a.ini', 'a=x;y')).get('a'), 'x;y');
  });

  it('is what the built-in ones are', () => assert.deepEqual(formats.yaml.extensions, ['.yaml', '.yml']));
});
