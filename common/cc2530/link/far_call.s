; Where every veneer leads: calls the function at R2:R1 in bank R3. Arguments lie on the stack just
; under the return address, so that and the caller's bank wait on a stack of their own. Only R0 to
; R3 change, in which SDCC passes nothing. A handler may interrupt it, and use it.
	.module far_call

FMAP = 0x9F
DEPTH = 16

	.area DSEG (DATA)
used:	.ds 1

	.area PSEG (PAG,XDATA)
frames:	.ds 3 * DEPTH

	.area CSEG (CODE)
_far_call::
	xch	a,r3
	cjne	a,FMAP,switch
enter:	mov	a,r3
	push	1
	push	2
	ret

switch:	mov	r0,used
	inc	used
	inc	used
	inc	used
	xch	a,r0
overflow:
	cjne	a,#3 * DEPTH,room
	sjmp	overflow	; until the watchdog resets the chip
room:	add	a,#frames
	xch	a,r0
	xch	a,FMAP
	movx	@r0,a
	inc	r0
	pop	acc
	movx	@r0,a
	inc	r0
	pop	acc
	movx	@r0,a
	lcall	enter

	mov	r3,a
	mov	a,used
	add	a,#frames - 1
	mov	r0,a
	movx	a,@r0
	push	acc
	dec	r0
	movx	a,@r0
	push	acc
	dec	r0
	movx	a,@r0
	mov	FMAP,a
	dec	used
	dec	used
	dec	used
	mov	a,r3
	ret
