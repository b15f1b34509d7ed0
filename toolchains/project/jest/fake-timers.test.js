jest.useFakeTimers();

const fs = require('node:fs');
const confstack = require('confstack');
const useEveryFeature = require('every-feature');
const answers = require('every-feature/answers.json');

it('gives the answers with no timer advanced', async () => {
  expect(JSON.parse(await useEveryFeature(confstack, require('confstack/tools')))).toEqual(answers);
}, 60_000);

it('calls back from save, load and loadFiles', (done) => {
  const conf = new confstack.Provider().file('callbacks.json');
  conf.set('port', 80);
  conf.save(() =>
    conf.load(() =>
      confstack.loadFiles(['callbacks.json'], (error, tree) => {
        expect([error, tree]).toEqual([null, { port: 80 }]);
        done();
      }),
    ),
  );
});

it('waits out the lock of a writer on another machine that has gone silent', async () => {
  fs.mkdirSync('.locked.json.confstack-lock');
  fs.writeFileSync('.locked.json.confstack-lock/1-1-elsewhere-a', '');
  const conf = new confstack.Provider().file('locked.json');
  conf.set('port', 80);
  await conf.saveAsync();
  expect(JSON.parse(fs.readFileSync('locked.json'))).toEqual({ port: 80 });
}, 60_000);

it('gives up on a backend that does not answer', async () => {
  const conf = new confstack.Provider().add('mute', { backend: { read: () => new Promise(() => {}) }, timeout: 10 });
  await expect(conf.loadAsync()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
});
