import { runInBox } from '#dist/lib/core/plugins/pool.js';

const input = '{"subject":{"text":"Add a greeting"},"options":{}}';
export const runModule = (source, answer) => runInBox({ kind: 'filter', source, input }, answer);
export const runBody = (body, answer) => runModule(`export default function (commit) { ${body} }`, answer);
