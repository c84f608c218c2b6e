// The process that draws pages.
import { serveTasks } from '../workers/serve.js';
import { answerPage } from './pages/answer.js';

const TASKS = { page: answerPage };

export type PageTasks = typeof TASKS;

serveTasks(TASKS);
