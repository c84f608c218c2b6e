export const EXIT_REFUSED = 1;
export const EXIT_USAGE = 2;
