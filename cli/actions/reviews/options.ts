import type { Command } from 'commander';
import type { WorkspaceOptions } from '../../../lib/client/reviews/workspace.js';
import type { ShowOptions } from '../dialog.js';
import type { TextOptions } from '../signing-options.js';

export type ReviewFlags = WorkspaceOptions & ShowOptions & TextOptions & { whole?: boolean; commit?: string };

export const REVIEW_ARGUMENT = "a review's number, or its code's branch";

export const addOffline = (command: Command): Command =>
  command.option('--offline', 'in version 2, neither fetch nor push; the next review command sends what was made');

export const addVersionOptions = (command: Command): Command =>
  command
    .option('--commit <id>', "stop unless the review's code is at this full id")
    .option('--whole', 'show all of the change, not only what is new since you approved');
