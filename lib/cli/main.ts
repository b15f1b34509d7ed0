#!/usr/bin/env node
import { plainGet } from './plain-get';

const args = process.argv.slice(2);
const line = plainGet(args);
if (line) void (require('./get') as typeof import('./get')).runGet(line.key, line.flags);
else void (require('./program') as typeof import('./program')).runProgram(args);
