#!/bin/sh
# Optimizes a file of small functions. The work is done by a child process, cc1.
set -eu

for i in $(seq 8); do
    cat <<END
int work$i(const int *values, int count) {
    int best = $i, sum = 0;
    for (int i = 0; i < count; i++) {
        for (int j = i; j < count; j += $i) {
            sum += values[j] % 7 == 3 ? values[i] * $i : values[j] ^ best;
        }
        best = sum > best ? sum : best - values[i];
    }
    return best;
}
END
done >input.c
printf '%s\n' gcc -O2 -S -o - input.c >command.txt
