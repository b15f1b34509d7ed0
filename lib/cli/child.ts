import { spawn, type SpawnOptions } from 'node:child_process';
import { constants } from 'node:os';
import { isTerminal, STDIN } from './output';
import { windowsCommand } from './windows-command';

const PASSED_ON: NodeJS.Signals[] =
  process.platform === 'win32'
    ? ['SIGINT', 'SIGTERM', 'SIGHUP']
    : ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2'];
/** A terminal sends these to the child itself, and a second one often means "skip the clean-up". */
const FROM_KEYBOARD = ['SIGINT', 'SIGQUIT'];

export interface Ending {
  code: number | null;
  signal: NodeJS.Signals | null;
}

/** Runs a program on this process's input and output, and passes signals on to it until it ends. */
export async function runChild(program: string, args: readonly string[], options: SpawnOptions): Promise<Ending> {
  const hasKeyboard = isTerminal(STDIN);
  let child: ReturnType<typeof spawn> | undefined;
  const passOn = (signal: NodeJS.Signals): void => {
    if (!(hasKeyboard && FROM_KEYBOARD.includes(signal))) child?.kill(signal);
  };
  for (const signal of PASSED_ON) process.on(signal, passOn);
  try {
    return await new Promise<Ending>((resolve, reject) => {
      const command: Parameters<typeof windowsCommand> = [program, args, { ...options, stdio: 'inherit' }];
      child = spawn(...(process.platform === 'win32' ? windowsCommand(...command) : command));
      child.on('error', reject).on('exit', (code, signal) => resolve({ code, signal }));
    });
  } finally {
    for (const signal of PASSED_ON) process.off(signal, passOn);
  }
}

/** Ends as the child did. A shell stops its loop only if the command really died of the signal. */
export function endLike({ code, signal }: Ending): void {
  process.exitCode = signal ? 128 + constants.signals[signal] : (code ?? 1);
  if (signal && ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGKILL'].includes(signal)) process.kill(process.pid, signal);
}
