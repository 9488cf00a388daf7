#!/usr/bin/env node
import { Command } from 'commander';

await new Command('veilrun').description('Run agents without writing their secrets down.').parseAsync();
