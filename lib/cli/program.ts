import { Command, CommanderError, Option } from 'commander';
import confstack from '../index';
import { COMMANDS, sharedFlagsOf, type CommandSpec } from './commands';
import { report } from './errors';
import { GENERAL_FLAGS, STACK_FLAGS, type FlagSpec, type Flags } from './flags';
import { complain, printable, setQuiet, write } from './output';

const FOOTER = `
With no flags that name a stack, commands use the nearest .confstack.yaml, and else the store that init made.

Example:
  $ confstack explain db:port --profile production --env APP_`;

function optionFor([spelling, description]: FlagSpec, heading: string): Option {
  const option = new Option(spelling, description).helpGroup(heading);
  const isList = description.endsWith('(repeatable)') || /^(?:--identity|-f,)/.test(spelling);
  return isList ? option.argParser((value, earlier: string[] = []) => [...earlier, value]) : option;
}

function reportUsage(message: string): void {
  const line = message
    .trim()
    .replace(/^error: /, '')
    .replace(/\n\((.*)\)$/, '. $1');
  complain(`confstack: ${printable(line)}\n`);
}

function addCommand(program: Command, spec: CommandSpec, heading: string): void {
  const command = program.command(spec.usage).description(spec.summary).helpGroup(heading);
  for (const flag of spec.flags ?? []) command.addOption(optionFor(flag, 'Options:'));
  for (const flag of sharedFlagsOf(spec)) command.addOption(optionFor(flag, spec.shared ? 'Options:' : 'Stack:'));
  for (const flag of GENERAL_FLAGS) command.addOption(optionFor(flag, 'Options:'));
  command.addHelpText('after', ['\nExample:', ...spec.examples].join('\n  $ confstack '));
  if (command.name() === 'run') command.passThroughOptions();
  if (command.name() === 'set') {
    // What looks like a flag here may be a secret that starts with a dash.
    const hide = (message: string): string =>
      message.replace(/unknown option '.*'/s, 'unknown option. Put -- before a value that starts with a dash');
    command.configureOutput({ outputError: (message) => reportUsage(hide(message)) });
  }
  command.action(async () => {
    const flags = command.opts<Flags>();
    setQuiet(flags.quiet === true);
    try {
      await spec.action(command.args, flags);
    } catch (error) {
      report(error, flags.verbose);
      process.exitCode = error instanceof confstack.ConfigError && error.code === 'USAGE' ? 2 : 1;
    }
  });
}

/** Moves the command before any shared flags that were typed ahead of it. */
function commandFirst(args: readonly string[]): string[] {
  const spellingOf = (arg = ''): string | undefined =>
    [...STACK_FLAGS, ...GENERAL_FLAGS].find(([spelling]) =>
      spelling.split(/,? /).includes(arg.split('=')[0] ?? ''),
    )?.[0];
  let at = 0;
  for (let spelling; (spelling = spellingOf(args[at]));)
    at += spelling.endsWith('>') && !args[at]?.includes('=') ? 2 : 1;
  return at < args.length ? [args[at] as string, ...args.toSpliced(at, 1)] : [];
}

export async function runProgram(args: readonly string[]): Promise<void> {
  const program = new Command('confstack')
    .description('Inspect, edit, encrypt and inject configuration.')
    .version(confstack.version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ writeOut: write, writeErr: complain, outputError: reportUsage })
    .addHelpText('after', FOOTER);
  for (const [heading, specs] of Object.entries(COMMANDS)) for (const spec of specs) addCommand(program, spec, heading);
  try {
    await program.parseAsync(commandFirst(args), { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) report(error);
    process.exitCode = error instanceof CommanderError ? error.exitCode && 2 : 1;
  }
}
