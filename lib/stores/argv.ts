import minimist from 'minimist';
import type { StoreOptions } from '../../types/options';
import type { Untyped } from '../../types/tree';
import { splitName } from './names';
import { TextStore } from './text-store';

/** The command line, as it was at the last load. */
export class Argv extends TextStore {
  override type = 'argv';
  options: StoreOptions;
  usage: string | undefined;

  constructor(options?: StoreOptions | null, usage?: string) {
    super();
    this.options = options ?? {};
    this.usage = usage;
  }

  override loadSync(): Untyped {
    this.loadArgv();
    return this.store;
  }

  loadArgv(): Untyped {
    const parsed = minimist((this.options.args as string[] | undefined) ?? process.argv.slice(2));
    this.fill(Object.entries(parsed).map(([name, value]) => ({ path: splitName(name, {}), value: value as unknown })));
    return this.store;
  }
}
