#!/usr/bin/env node
import { quickGet } from './quick-get';

const args = process.argv.slice(2);
if (!quickGet(args)) void (require('./program') as typeof import('./program')).runProgram(args);
