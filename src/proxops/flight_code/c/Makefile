# Without -ffp-contract=off, a compiler may fuse operations, and results vary with the processor.
CFLAGS ?= -O2
STRICT := -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -ffp-contract=off -Iinclude
SOURCES := $(wildcard src/*.c)
HEADERS := $(wildcard include/*.h src/*.h)
TEST := test/self_test.c test/vectors.c

M7_CC ?= arm-none-eabi-gcc
M7_SIZE ?= arm-none-eabi-size
M7 := -O2 -mcpu=cortex-m7 -mthumb -mfpu=fpv5-d16 -mfloat-abi=hard
# The board has 16 MB at this address, which is room for the vectors.
M7_LINK := --specs=rdimon.specs -Wl,--section-start=.vectors=0,-Ttext-segment=0x60000000
QEMU ?= qemu-system-arm -M mps2-an500 -nographic -nic none -semihosting -icount shift=0

.PHONY: all test test-m7 example clean

all: build/libproxops.a

test: build/self_test
	build/self_test

test-m7: build/m7/self_test.elf
	$(QEMU) -kernel $< </dev/null
	@$(M7_SIZE) -t build/m7/libproxops.a | awk '/^ *[0-9].*mission/ { tables = $$1 } \
		/TOTALS/ { print "code: " $$1 - tables " bytes\ntables: " tables " bytes" }'

example: build/example
	build/example

clean:
	rm -rf build

build/%.o: src/%.c $(HEADERS)
	@mkdir -p build
	$(CC) $(STRICT) $(CFLAGS) -c $< -o $@

build/libproxops.a: $(SOURCES:src/%.c=build/%.o)
	$(AR) rcs $@ $^

build/self_test: $(TEST) test/target_hosted.c build/libproxops.a
	$(CC) $(STRICT) $(CFLAGS) $^ -o $@ -lm

build/example: example/main.c build/libproxops.a
	$(CC) $(STRICT) $(CFLAGS) $^ -o $@ -lm

build/m7/%.o: src/%.c $(HEADERS)
	@mkdir -p build/m7
	$(M7_CC) $(STRICT) $(M7) -c $< -o $@

build/m7/libproxops.a: $(SOURCES:src/%.c=build/m7/%.o)
	$(M7_CC)-ar rcs $@ $^

build/m7/self_test.elf: $(TEST) test/target_m7.c build/m7/libproxops.a
	$(M7_CC) $(STRICT) $(M7) $(M7_LINK) $^ -o $@ -lm
