#!/usr/bin/env node
import type * as Program from './program';
import { quickGet } from './quick-get';

const args = process.argv.slice(2);
if (!quickGet(args)) void (require('./program') as typeof Program).runProgram(args);
