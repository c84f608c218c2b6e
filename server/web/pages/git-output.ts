import type { Repository } from '../../../lib/core/store/repository.js';

export interface Asked {
  args: readonly string[];
  /** What ends each record. */
  ending: '\n' | '\0';
  most: number;
  ms: number;
}

export interface Records {
  /** Bytes, one character each. */
  records: string[];
  /** Set if git was stopped, because it had more than `most` records or took too long. */
  cut?: 'count' | 'time';
}

/** The first records of a git command that may have no end in sight. Status 1 is taken for "nothing found". */
export function firstRecords(repository: Repository, { args, ending, most, ms }: Asked): Promise<Records> {
  const child = repository.spawn(args);
  const found: Records = { records: [] };
  const stop = (cut: Records['cut']): void => {
    found.cut ??= cut;
    child.kill('SIGKILL');
  };
  const timer = setTimeout(stop, ms, 'time');
  let [partial, complaint] = ['', ''];
  child.stdin.end();
  child.stderr.setEncoding('utf8').on('data', (chunk: string) => {
    complaint = (complaint + chunk).slice(-1000);
  });
  child.stdout.setEncoding('latin1').on('data', (chunk: string) => {
    const records = (partial + chunk).split(ending);
    partial = records.pop() ?? '';
    for (const record of records) {
      if (found.records.length === most) return stop('count');
      found.records.push(record);
    }
  });
  return new Promise<Records>((resolve, reject) => {
    child.on('error', reject).on('close', (status) => {
      if (found.cut || status === 0 || status === 1) resolve(found);
      else reject(new Error(`git ${args[0]} failed: ${complaint}`));
    });
  }).finally(() => clearTimeout(timer));
}
