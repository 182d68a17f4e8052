# Stands in for the GAP SDK's rules: builds an application natively, on the stand-in in this folder.
build:
	$(CC) -std=gnu99 -Wall -Wextra -Werror -I$(RULES_DIR) $(addprefix -I,$(APP_INC)) \
	  -D__$(TARGET_CHIP_FAMILY)__ -DCONFIG_$(shell echo $(BOARD_NAME) | tr a-z A-Z) \
	  $(APP_CFLAGS) -O0 $(CFLAGS) $(APP_SRCS) $(wildcard $(RULES_DIR)/*.c) -o $(BUILD)/$(APP)
