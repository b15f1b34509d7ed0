import fs from 'node:fs';
import confstack, { Provider } from 'confstack';
import * as tools from 'confstack/tools';
import useEveryFeature from 'every-feature';
import answers from 'every-feature/answers.json';

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

// First, so that the features are loaded while the stub is in place.
it('reads from stubs of existsSync and readFileSync', () => {
  vi.spyOn(fs, 'existsSync').mockReturnValue(true);
  vi.spyOn(fs, 'readFileSync').mockReturnValue('port: 80');
  expect(
    new Provider()
      .file('app.yaml')
      .schema({ required: ['port'] })
      .validate(),
  ).toEqual({ port: 80 });
});

it.each(['useFakeTimers', 'useRealTimers'])(
  'gives the answers after %s',
  async (timers) => {
    vi[timers]();
    expect(JSON.parse(await useEveryFeature(confstack, tools))).toEqual(answers);
  },
  60_000,
);
