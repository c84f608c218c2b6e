// The process that admits pushes, and answers the API's questions. It holds no page code.
import { admitQuarantined } from '../../hooks/admit.js';
import { oneReview, reviewList, touchedReviews } from './reviews.js';
import { serveTasks } from './serve.js';
import { commitVerdict } from './verdict.js';

const TASKS = { admit: admitQuarantined, verdict: commitVerdict, reviewList, review: oneReview, touchedReviews };

export type VerifierTasks = typeof TASKS;

serveTasks(TASKS);
