// A real terminal, which `script` provides.
import { spawn } from 'node:child_process';

/** Types each answer once its question has appeared. */
export function onTerminal(desk, line, answers, env) {
  const options = { cwd: desk.dir, env: { ...process.env, ...desk.env, TERM: 'xterm', SHELL: '/bin/sh', ...env } };
  const child = spawn('script', ['--quiet', '--return', '--command', line, '/dev/null'], options);
  const waiting = Object.entries(answers);
  let output = '';
  child.stdout.on('data', (chunk) => {
    output += chunk;
    if (waiting[0] && output.includes(waiting[0][0])) child.stdin.write(waiting.shift()[1]);
  });
  return new Promise((resolve) => child.on('close', (status) => resolve({ status, output })));
}
