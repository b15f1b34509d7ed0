jest.mock('fs', () => ({ existsSync: () => true, readFileSync: () => '{"port":80}' }));

const { Provider } = require('confstack');

it('reads from an fs that has only the two functions', async () => {
  const conf = new Provider().file('app.json');
  expect(conf.get('port')).toBe(80);
  expect(await conf.loadAsync()).toEqual({ port: 80 });
});
