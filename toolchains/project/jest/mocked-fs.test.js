jest.mock('fs');

const fs = require('fs');
const { Provider, loadFiles, loadFilesSync } = require('confstack');

beforeEach(() => {
  jest.resetAllMocks();
  fs.existsSync.mockReturnValue(true);
  fs.readFileSync.mockReturnValue('{"port":80}');
});

it.each([
  ['app.json', '{"port":80}', 80],
  ['app.json', Buffer.from('{"port":80}'), 80],
  ['app.yaml', 'port: 80', 80],
  ['app.toml', 'port = 80', 80],
  ['app.ini', 'port = 80', '80'],
])('reads %s with one call', (file, content, port) => {
  fs.readFileSync.mockReset().mockReturnValueOnce(content);
  expect(new Provider().file(file).get('port')).toBe(port);
});

it('takes a file for missing when existsSync says so', () => {
  fs.existsSync.mockReturnValue(false);
  expect(new Provider().file('app.json').get()).toEqual({});
});

it('passes on a failure to read', () => {
  fs.readFileSync.mockImplementation(() => {
    throw Object.assign(new Error('EACCES: permission denied'), { code: 'EACCES' });
  });
  expect(() => new Provider().file('app.json')).toThrow('EACCES');
});

it('searches', () => {
  expect(new Provider().file({ file: 'app.json', dir: '/srv/app', search: true }).get('port')).toBe(80);
});

it('loads asynchronously', async () => {
  const conf = new Provider().file('app.json');
  fs.readFileSync.mockReturnValue('{"port":81}');
  expect(await conf.loadAsync()).toEqual({ port: 81 });
});

it('loads lists of files', (done) => {
  fs.existsSync.mockReset();
  expect(loadFilesSync(['app.json'])).toEqual({ port: 80 });
  fs.readFile.mockImplementation((file, callback) => callback(null, '{"port":81}'));
  loadFiles(['app.json'], (error, tree) => {
    expect([error, tree]).toEqual([null, { port: 81 }]);
    done();
  });
});

it('saves through writeFileSync and writeFile', async () => {
  const conf = new Provider().file('app.json');
  conf.set('port', 81);
  conf.save();
  expect(fs.writeFileSync).toHaveBeenCalledWith('app.json', '{"port":81}');
  fs.writeFile.mockImplementation((file, text, callback) => callback(null));
  conf.set('port', 82);
  await conf.saveAsync();
  expect(fs.writeFile).toHaveBeenCalledWith('app.json', '{"port":82}', expect.any(Function));
});
