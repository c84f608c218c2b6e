import type { Command } from 'commander';
import { define as defineReviews } from './reviews.js';

export function define(command: Command): void {
  defineReviews(command);
  command.summary('another name for reviews').description('Another name for `dehub reviews`.');
}
