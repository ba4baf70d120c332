#!/bin/sh
# Fills and empties a hash of arrays of strings: short strings, and arrays that grow by realloc.
set -eu

cat >input.pl <<'END'
my %lists;
for my $i (1 .. 150000) {
    push @{ $lists{'key' . $i * 7919 % 20011} }, 'x' x ($i % 61) . $i;
    delete $lists{'key' . $i * 104729 % 20011} if $i % 3 == 0;
}
print "$_ ", length(join ',', @{ $lists{$_} }), "\n" for sort keys %lists;
END
printf '%s\n' perl input.pl >command.txt
