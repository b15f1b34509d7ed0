const fs = require('node:fs');
const confstack = require('confstack');
const useEveryFeature = require('every-feature');
const answers = require('every-feature/answers.json');

it('gives the answers', async () => {
  expect(JSON.parse(await useEveryFeature(confstack, require('confstack/tools')))).toEqual(answers);
}, 60_000);

it('gives objects and arrays of the realm of the test', () => {
  for (const name of ['app.json', 'app.jsonc', 'app.yaml', 'app.toml', 'app.kq'])
    expect(new confstack.Provider().file(`${process.env.APP_DATA}/${name}`).get()).toStrictEqual({ port: 80 });
});

it("takes Node's own Buffers, URLs and promises, which are of another realm", async () => {
  const file = require('node:url').pathToFileURL(`${process.env.APP_DATA}/inline.json`);
  const secret = Buffer.from('throwaway-test-key-0123456789abc');
  const conf = new confstack.Provider().file({ file, secure: { secret } });
  expect(conf.get('db:pass')).toBe('made-up');

  const reported = new Promise((onError) => conf.watch({ onError }));
  conf.onChange(() => fs.promises.readFile('missing'));
  conf.set('port', 1);
  expect((await reported).code).toBe('ENOENT');
  await conf.close();
});
