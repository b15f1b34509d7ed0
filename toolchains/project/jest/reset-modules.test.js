const { writeFileSync } = require('node:fs');

/** Uses features that load on demand, and expects them to know this copy's formats and errors. */
function expectWhole(confstack, name) {
  confstack.formats.named = { extensions: ['.named'], parse: () => ({ name }), stringify: () => '' };
  writeFileSync('a.named', 'x');
  writeFileSync('broken.yaml', 'a: [');
  const conf = new confstack.Provider().file({ file: 'a.named', format: 'named' });
  expect(conf.get('name')).toBe(name);
  expect(() => conf.file('broken', 'broken.yaml')).toThrow(confstack.ConfigError);
  expect(() => conf.schema({ required: ['port'] }).validate()).toThrow(confstack.ConfigError);
}

beforeEach(() => jest.resetModules());

it('keeps a copy from before resetModules apart from one after', () => {
  const before = require('confstack');
  jest.resetModules();
  const after = require('confstack');
  expectWhole(before, 'before');
  expectWhole(after, 'after');
});

it('keeps a copy from isolateModules apart from the outer one', () => {
  let isolated;
  jest.isolateModules(() => (isolated = require('confstack')));
  expectWhole(require('confstack'), 'outer');
  expectWhole(isolated, 'isolated');
});
